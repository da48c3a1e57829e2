--  RM 11.4.1
package Ada.Exceptions is
   type Exception_Id is private;
   Null_Id : constant Exception_Id;

   type Exception_Occurrence is limited private;
   type Exception_Occurrence_Access is access all Exception_Occurrence;
   Null_Occurrence : constant Exception_Occurrence;

   function Exception_Name (Id : Exception_Id) return String;

   procedure Raise_Exception (E : Exception_Id; Message : String := "");
   procedure Reraise_Occurrence (X : Exception_Occurrence);

   function Exception_Identity (X : Exception_Occurrence) return Exception_Id;
   function Exception_Name (X : Exception_Occurrence) return String;
   function Exception_Message (X : Exception_Occurrence) return String;
   function Exception_Information (X : Exception_Occurrence) return String;

   procedure Save_Occurrence (Target : out Exception_Occurrence; Source : Exception_Occurrence);
   function Save_Occurrence (Source : Exception_Occurrence) return Exception_Occurrence_Access;
private
   type Exception_Id is range 0 .. 2**31 - 1;
   Null_Id : constant Exception_Id := 0;

   --  The compiler's `Occurrence` has the same components.
   type Exception_Occurrence is record
      Identity : Exception_Id := Null_Id;
      Origin   : Natural := 0;
      Length   : Natural := 0;
      Message  : String (1 .. 200);
   end record;

   Null_Occurrence : constant Exception_Occurrence := (Null_Id, 0, 0, (others => ' '));
end Ada.Exceptions;
